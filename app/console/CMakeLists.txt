find_package(Qt6 REQUIRED COMPONENTS DBus)

quorate_program(quorate-console
  SOURCES arguments.cpp desktop.cpp main.cpp meter.cpp gallery.cpp
  LINKS quorate::ui Qt6::DBus)
quorate_compile_with_qt(quorate-console)
