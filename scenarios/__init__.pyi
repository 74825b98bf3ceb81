from .building.loading import load_scenario as load_scenario
from .building.proposal import Proposal as Proposal
from .building.proposal import propose as propose
from .building.proposal_file import write_proposal as write_proposal
from .history.options import RecordOptions as RecordOptions
from .reading.options import ReadOptions as ReadOptions
from .spec.errors import InputError as InputError
from .spec.scenario import Scenario as Scenario
