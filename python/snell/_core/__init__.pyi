from . import contracts as contracts
from . import fitting as fitting
from . import models as models
from . import optimize as optimize
from . import pricing as pricing
from . import regression as regression
from . import runtime as runtime
from . import selection as selection
