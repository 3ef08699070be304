"""Public names, as `from module import name as name`."""

from cyclecore.data.advice import suggest_transforms as suggest_transforms
from cyclecore.data.combining import combine as combine
from cyclecore.data.combining import deflate as deflate
from cyclecore.data.combining import ratio as ratio
from cyclecore.data.combining import splice as splice
from cyclecore.data.combining import to_frequency as to_frequency
from cyclecore.data.downloads import download as download
