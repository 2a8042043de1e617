"""libcatte as typed Python objects. No other package touches ctypes."""

from .distribution import Law
from .header import VERSION
from .library import build_info
from .model import History, Model
from .shards import Shard, merge_summaries, summarize, thin
from .training import Data, Options, Progress, Trainer, Validator, option_names

__all__ = [
    "VERSION",
    "Data",
    "History",
    "Law",
    "Model",
    "Options",
    "Progress",
    "Shard",
    "Trainer",
    "Validator",
    "build_info",
    "merge_summaries",
    "option_names",
    "summarize",
    "thin",
]
