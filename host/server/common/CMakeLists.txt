vigil_library(server_common PROFILE glue USES vigil_core vigil_proto OpenSSL::Crypto
              PkgConfig::PROMETHEUS)
