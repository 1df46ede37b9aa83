# The scenario that the notebooks share: the foot-and-mouth example, on a part of its map so that it runs quickly.
# The population is synthetic and the parameters are illustrative: replace them before drawing any conclusion.
format_version: 1
extends: foot-and-mouth
name: A county under stamping out
description: A synthetic county with a foot-and-mouth-like disease. The parameters are illustrative.
population: county.csv           # the example's units from 42.68 to 43.12 north and from 97.3 to 96.35 west

# Stamping out: only detected units, and those that received animals from them, are destroyed.
processes:
  ring_destruction: false
  ring_vaccination: false
  vaccination_programme: false
  vaccine: false
