vigil_library(prepare PUBLIC vigil_io vigil_signal vigil_cleaning PRIVATE vigil_proto)
