quorate_program(quorate-console SOURCES arguments.cpp main.cpp LINKS quorate::ui)
quorate_compile_with_qt(quorate-console)
