"""The command line, ``python -m stochsim``.

`run` and `profile` do not imitate Python's way of running a program. `launch` replaces this
process with a new interpreter, which is given the program as usual. That interpreter, and each of
its children, finds ``site_folder/sitecustomize.py`` on ``PYTHONPATH``, which calls `startup`.
Only where an option shuts that file out does `isolated` start the program instead.

Until the program starts, this code imports next to nothing. An import would cost time, and could
pick up one of the program's own modules, or hide it.
"""
