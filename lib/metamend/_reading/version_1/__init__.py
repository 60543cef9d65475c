"""The reader that saved reviews of version 1 rely on, since they store no plan. It is frozen.

It also knows the names by which programs written for it choose an analysis or two arms.
"""

from metamend._reading.version_1.guesses import Guesses
