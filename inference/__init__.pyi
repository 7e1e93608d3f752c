# The public API. `__init__.py` reads this list, as type checkers do.
from .ais import AIS as AIS
from .importance import SIR as SIR
from .laplace import Laplace as Laplace
from .laplace import Mode as Mode
from .laplace import find_mode as find_mode
from .nuts import NUTS as NUTS
from .posterior import Check as Check
from .posterior import Posterior as Posterior
from .sampling import Sampler as Sampler
from .sampling import sample as sample
from .smc import SMC as SMC
from .target import Target as Target
