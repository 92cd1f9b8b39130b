"""Scripts that judge the engine from outside: a checker, a baseline and makers of synthetic days."""
