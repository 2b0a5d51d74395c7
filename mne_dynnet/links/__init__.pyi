from .find import find_links as find_links
from .result import Links as Links
from .scan.result import LinkScan as LinkScan
from .scan.run import scan_links as scan_links
