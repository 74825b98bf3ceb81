from .model import ContractFarmingModel as ContractFarmingModel
from .plan import InfeasibleError as InfeasibleError
from .plan import Plan as Plan
from .plan import make_plan as make_plan
from .playing import simulate as simulate
from .run import Run as Run
from .run import load_run as load_run
