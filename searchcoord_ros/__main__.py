"""`python -m searchcoord_ros` is the searchcoord command."""

from searchcoord_ros.cli.main import main

main()
