vigil_library(files PROFILE hot USES vigil_core pugixml::pugixml PkgConfig::ZIP ZLIB::ZLIB)
