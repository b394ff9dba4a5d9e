from texcore.cli import run

run()
