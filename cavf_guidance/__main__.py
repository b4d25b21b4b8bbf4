import sys

from cavf_guidance.cli import main

if __name__ == "__main__":
    sys.exit(main())
