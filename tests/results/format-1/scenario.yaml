# The scenario behind these results. To change it, edit a copy: replays are made from this file.
format_version: 1
name: Ten units
description: "Ten invented farms, with illustrative parameters that describe no real disease."
population: population.parquet
runs: 100
days: 12

processes:
  # An infected unit passes through the latent, subclinical and clinical stages, then recovers or dies.
  disease:
    # Days infected but not shedding. null for a production type that cannot be infected.
    latent_days: 2
    # Days shedding without signs.
    subclinical_days: 2
    # Days shedding with signs.
    clinical_days: 6
    # Days of natural immunity after recovery.
    immune_days: 90

  # Animals are moved from infected units, unless either end is quarantined.
  direct_contact:
    # The mean number of contacts that a source unit makes in a day.
    rate_per_day: {Cattle -> Cattle: 0.25, Pigs -> Pigs: 0.25}
    # The recipient is the unit whose distance is nearest to a sample of this.
    distance_km: {distribution: uniform, min: 0, max: 8}
    # The chance that a contact is adequate to infect.
    infection_probability: 0.8

  # Shedding units infect others in any direction, the more readily the larger and closer both are.
  local_area_spread:
    # The daily chance of spread between the two reference units.
    probability: 0.08
    # The distance between the reference units.
    at_km: 1

  # Farmers and vets notice and report clinical signs or deaths, routinely and when a traced unit is examined.
  clinical_detection:
    # The daily chance that signs are noticed, by days clinical (0 on the first).
    notice_signs: [[0, 0.3], [3, 0.9]]

  # The recent contacts of a detected unit are followed: out to their recipients, and in to their sources.
  tracing:
    # How many days before the detection are of interest.
    period_days: 10
    # The chance of finding each contact.
    success_probability: 0.9
    # Days until a successful trace's result.
    delay_days: 1

  # Units that are detected, traced or marked for destruction take no part in direct contact from the next
  # day.
  quarantine:

  # Stamping out: detected units are marked for destruction.
  destroy_detected:

  # The destruction teams work through the units that other processes have marked, by priority.
  destruction_programme:
    # What the teams can do in a day, by days since the day after the first detection.
    capacity_per_day: 1

  # The direct costs of destruction, deaths, vaccination and zone surveillance, in any one currency.
  costs:
    # Cleaning and disinfecting each destroyed unit.
    cleaning_per_unit: 5000
    # Paid for each destroyed animal.
    indemnity_per_animal: {Cattle: 1000, Pigs: 120}
