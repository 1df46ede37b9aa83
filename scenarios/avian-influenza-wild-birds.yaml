# The avian-influenza-like example with three mechanisms that NAADSM lacks: wild birds bring the virus in for a season,
# it spreads from bird to bird within each flock, and from flock to flock by a distance kernel.
# The population is synthetic and the parameters are illustrative: replace them before drawing any conclusion.
format_version: 1
extends: avian-influenza.yaml
name: Avian-influenza-like disease from wild birds
description: A winter in a synthetic region of 1,500 flocks. The parameters are illustrative, not estimates for any disease.
start_date: 2026-11-01

processes:
  initial_cases: false
  introductions:                 # in the whole region
    rate_per_day: [[2026-11-01, 0.1], [2026-12-01, 0.25], [2027-01-01, 0.05], [2027-02-01, 0]]
    weight: {default: 1, Turkeys: 3, Broilers: 0.3}

  disease: false
  within_herd:
    transmission_per_day: {default: 1.5, Turkeys: 1.8}
    latent_days: 1
    infectious_days: 2.5
    case_fatality: {default: 0.9, Turkeys: 0.97, Backyard: 0.7}
    clinical_at_daily_mortality: {default: 0.005, Backyard: 0.1}
    dead_at_share: 0.5
    immune_days: 365

  indirect_contact:
    infection_probability: 0.08  # lower, as large flocks now shed for longer before they are noticed
  local_area_spread: false
  kernel_spread:
    rate_per_day: 0.001
    shape: power_law
    scale_km: 2
    power: 2.5
    infectiousness_size_power: 0.3
    susceptibility_size_power: 0.3
    by_shedding_share: true
    zone_multiplier: {Control: 0.5, Surveillance: 0.8}

  costs:
    death_per_animal: 1          # lost production, beside what the base example pays for dead and destroyed flocks
