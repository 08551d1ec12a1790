find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)
vigil_library(server PROFILE rpc USES vigil_rpc vigil_server_live vigil_server_scheduling
              ${GRPC_REFLECTION})
