"""Users' own rules and strategies, which this package calls plugins. It makes four promises.

A plugin can be named. `spec` parses the name, as in "mine.py:Fee(amount=2)", and `family` finds
the class among the built-in ones or in the user's file, and creates it. For a file, `snapshot`
reads it with all of the user's modules that it imports, and `importer` runs those apart from any
other folder's.

A study runs the code as it stood at its start. `frozen` makes that copy, for the workers and the
output folder. It holds a snapshot, or for a class from a notebook, what `in_memory` captures.

A pickled result reopens without the user's files, since `pickling` puts the code in it. A class
from a notebook can be saved only as bytecode, which `bytecode` refuses on any other Python.

A failure names the user's own line, which `blame` finds.
"""
