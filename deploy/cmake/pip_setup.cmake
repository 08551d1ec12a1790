# pip knows nothing of Debian's packages. It must not ask for a password, so only root installs them.
execute_process(COMMAND env VIGIL_NO_SUDO=1 ${CMAKE_CURRENT_LIST_DIR}/../setup.sh build
                COMMAND_ERROR_IS_FATAL ANY)
