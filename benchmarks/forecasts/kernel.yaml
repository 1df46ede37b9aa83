# A kernel scenario for calibration.py, which makes its population. The parameters are illustrative.
name: Kernel calibration
days: 60
processes:
  initial_cases: {latent: 6}
  disease:
    latent_days: {distribution: gamma, shape: 4, scale: 1}
    subclinical_days: {distribution: triangular, min: 1, mode: 2, max: 4}
    clinical_days: 20
    immune_days: 365
  kernel_spread: {rate_per_day: 0.02, scale_km: 1.5, power: 3, susceptibility: {Cattle: 1, Sheep: 0.5}}
  clinical_detection:
    notice_signs: [[0, 0.2], [4, 0.7]]
  destroy_detected:
  destruction_programme: {capacity_per_day: 20}
uncertain:
  processes.kernel_spread.rate_per_day: {distribution: log_uniform, min: 0.008, max: 0.03}
  processes.kernel_spread.scale_km: {distribution: log_uniform, min: 0.8, max: 1.8}
  processes.kernel_spread.susceptibility.Sheep: {distribution: log_uniform, min: 0.2, max: 1.5}
