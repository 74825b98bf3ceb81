"""What a user describes: the schema, its tables, and the random draws."""

from .building.loading import load_scenario
from .building.proposal import Proposal, propose
from .building.proposal_file import write_proposal
from .history.records import RecordOptions
from .reading.options import ReadOptions
from .spec.errors import InputError
from .spec.scenario import Scenario

__all__ = ["InputError", "Proposal", "ReadOptions", "RecordOptions", "Scenario", "load_scenario", "propose", "write_proposal"]
