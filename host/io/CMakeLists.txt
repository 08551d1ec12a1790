find_package(pugixml REQUIRED)
find_package(ZLIB REQUIRED)
vigil_library(io PUBLIC vigil_core PRIVATE vigil_proto pugixml::pugixml ZLIB::ZLIB vigil_hdf5)
