# What `cmake --install` puts where. The two components are the two Debian packages.
include(GNUInstallDirs)
find_program(PYTHON python3 REQUIRED)
set(data "${CMAKE_INSTALL_DATADIR}")
set(made "${PROJECT_BINARY_DIR}/install")
file(MAKE_DIRECTORY "${made}")

# Man pages and completion come from the program's own --help, so they cannot fall behind it.
function(quorate_install_help program kind name destination)
  install(CODE "
    execute_process(
      COMMAND \"${PYTHON}\" \"${PROJECT_SOURCE_DIR}/tools/manual.py\" ${kind}
              \"$<TARGET_FILE:${program}>\" ${PROJECT_VERSION}
      OUTPUT_FILE \"${made}/${name}\" COMMAND_ERROR_IS_FATAL ANY)" COMPONENT ${program})
  install(FILES "${made}/${name}" DESTINATION "${destination}" COMPONENT ${program})
endfunction()

function(quorate_install_program program)
  install(TARGETS ${program} COMPONENT ${program})
  quorate_install_help(${program} man ${program}.1 "${CMAKE_INSTALL_MANDIR}/man1")
endfunction()

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME quorate)
quorate_install_program(quorate)
quorate_install_help(quorate bash quorate "${data}/bash-completion/completions")
install(DIRECTORY node/api/quorate DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY resources/monitoring resources/scenarios resources/lessons
        DESTINATION "${data}/quorate")
install(FILES README.md DESTINATION "${data}/doc/quorate")
install(DIRECTORY docs examples DESTINATION "${data}/doc/quorate" USE_SOURCE_PERMISSIONS)
# The prefix may be given as late as `cmake --install --prefix`.
install(CODE "
  cmake_path(APPEND CMAKE_INSTALL_PREFIX \"${CMAKE_INSTALL_BINDIR}\" OUTPUT_VARIABLE BINDIR)
  configure_file(\"${PROJECT_SOURCE_DIR}/packaging/quorate@.service.in\"
                 \"${made}/quorate@.service\" @ONLY)")
install(FILES "${made}/quorate@.service" DESTINATION lib/systemd/system)

if(QUORATE_CONSOLE)
  set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME quorate-console)
  quorate_install_program(quorate-console)
  install(DIRECTORY packaging/desktop/ DESTINATION "${data}/applications"
          FILES_MATCHING PATTERN *.desktop)
  install(FILES packaging/desktop/org.quorate.console.metainfo.xml DESTINATION "${data}/metainfo")
  install(FILES packaging/desktop/quorate.xml DESTINATION "${data}/mime/packages")
  install(FILES resources/icons/quorate.svg DESTINATION "${data}/icons/hicolor/scalable/apps")
endif()
