vigil_library(server_gate PROFILE rpc USES vigil_rpc vigil_server_store)
