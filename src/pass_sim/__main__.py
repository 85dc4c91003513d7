import sys

from pass_sim.cli import main

sys.exit(main())
