# A new copper mine, valued after capital and tax. The plan also chooses how many mill lines and
# truck fleets to buy, when to buy them, and when to close. The deposit is synthetic.
# Try it: lodeplan solve complex.yaml --out results --seconds 30
format: 1
name: New project example
currency: USD
money: real
first_year: 2030
periods: 12                # years, at most: the plan may close sooner
discount_rate: 0.08
cash_timing: middle

attributes:
  cu: "%"
  haul: sum                # truck hours, which the mine derives below

parameters:
  cu_price: 7500           # USD/t, net of selling costs
  construction: [60e6, 20e6, 0]

curves:
  flotation: [[0, 0], [0.15, 0.65], [0.4, 0.84], [1.2, 0.91]]

capital:                   # spending that is no decision; positive is spent
  building: construction
  sustaining: 1e6 * mill_line

investments:               # in a formula, each name is the number in service
  mill_line: {cost: 75e6, most: 4, lead: 1}   # it serves from a year after it is bought
  fleet: {cost: 6e6, most: 10, life: 6}       # it must be replaced after six years

closure: {cost: 8e6 + 0.6 * tailings}
tax: {rate: 0.3, depreciation_years: 6}

mines:
  pit:
    block_model: pit.csv
    block_size: [25, 25, 15]
    slope: 45
    mining_width: 50
    simulations: {optimize: 1-10, validate: 11-20}
    category: category     # the inventory is split by this column
    derived:
      cu: if(category == "inferred", 0, cu)          # inferred rock counts as waste
      haul: tonnes * (0.004 + 0.00002 * (1620 - z))  # deeper rock takes longer
    materials:
      # The plan chooses the cut-off grades of each year.
      rock: {cutoff_on: cu, to: [mill, low_grade, waste_dump]}
    cash:
      breaking: -1.2 * tonnes
      hauling: -200 * haul
    targets:
      haul: {max: 10e3 * fleet, hard: true}

stockpiles:
  low_grade:
    to: [mill]
    cash:
      rehandling: -0.8 * reclaimed_tonnes
      upkeep: -0.3 * tonnes
    targets:
      tonnes: {max: 2e6, over: 10}

destinations:
  mill:
    formulas:
      copper: cu_mass * flotation(cu_grade)
    cash:
      sales: copper * cu_price
      royalty: -0.03 * copper * cu_price
      processing: -14 * tonnes
    targets:
      tonnes: {max: 0.8e6 * mill_line, over: 150}
    # Labels for the study's tables. They change no figure.
    takes: ore
    accounts: {sales: revenue, royalty: royalty, processing: operating}
    recovered: {cu: copper}
  waste_dump: {takes: waste}

site:
  formulas:
    tailings: total(mill.tonnes)   # all that has been milled so far
  cash:
    overheads: -7e6                # without them, the plan would stand idle to put off its closure
