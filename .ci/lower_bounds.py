"""Prints pip constraints that pin each dependency to the lowest version that is declared."""

from importlib.metadata import requires

for requirement in requires("relbc") or []:
    if ">=" in requirement and "extra ==" not in requirement:
        print(requirement.replace(">=", "=="))
