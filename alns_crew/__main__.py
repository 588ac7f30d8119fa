from alns_crew.cli import main

main(prog_name="alns-crew")
