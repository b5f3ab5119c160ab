from . import regression as regression
from . import runtime as runtime
