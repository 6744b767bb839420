import sys

from hpcflow.cli import main

sys.exit(main())
