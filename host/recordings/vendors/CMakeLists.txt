add_custom_command(OUTPUT through_mne.inc DEPENDS through_mne.py
                   COMMAND ${CMAKE_COMMAND} -DINPUT=${CMAKE_CURRENT_SOURCE_DIR}/through_mne.py
                           -DOUTPUT=through_mne.inc -P ${PROJECT_SOURCE_DIR}/deploy/cmake/embed.cmake)
vigil_library(vendors PROFILE glue USES vigil_files vigil_system)
target_sources(vigil_vendors PRIVATE through_mne.inc)
target_include_directories(vigil_vendors PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
