import sys

from naadsm_des.cli import main

if __name__ == "__main__":
    sys.exit(main())
