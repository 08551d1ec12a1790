vigil_library(files PROFILE hot USES vigil_core pugixml::pugixml ZLIB::ZLIB)
