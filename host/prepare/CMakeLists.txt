vigil_library(prepare PUBLIC vigil_io vigil_signal)
