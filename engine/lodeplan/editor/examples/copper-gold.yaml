# An open pit feeds a mill, a heap leach and a stockpile. The deposit is synthetic.
# Try it: lodeplan solve complex.yaml --out results --seconds 10
format: 1
name: Copper-gold example
periods: 8                 # years
discount_rate: 0.08
risk_discount_rate: 0.15   # a miss costs more in the early years, so risk moves to the late ones

# pit.csv has 20 simulations of each: cu_1 to cu_20 and au_1 to au_20.
# Formulas get cu_grade (%), cu_mass (t), au_grade (g/t) and au_mass (g).
attributes: {cu: "%", au: g/t}

parameters:
  cu_price: 7000           # $/t, net of selling costs
  au_price: 55             # $/g

curves:                    # head grade: recovery
  copper_recovery: [[0, 0], [0.15, 0.65], [0.4, 0.84], [1.2, 0.91]]
  gold_recovery: [[0, 0], [0.1, 0.45], [0.8, 0.72]]

mines:
  pit:
    block_model: pit.csv
    block_size: [25, 25, 15]
    slope: 45
    mining_width: 50       # blocks are mined in patches of at least 2 x 2
    # The plan is made on ten simulations, then tried on ten that it has never seen.
    simulations: {optimize: 1-10, validate: 11-20}
    materials:
      # Blocks of like grades form a group. Choosing where each group goes in each year sets the cut-offs.
      sulphide: {groups: 16, to: [mill, low_grade, waste_dump]}
      oxide: {groups: 8, to: [heap_leach, waste_dump]}
    cash:
      mining: -2.4 * tonnes            # income is positive, costs are negative
    targets:
      tonnes: {max: 3.2e6, over: 25}   # each tonne over costs the objective $25

stockpiles:
  low_grade:
    to: [mill]
    cash:
      rehandling: -0.8 * reclaimed_tonnes
    targets:
      tonnes: {max: 1.5e6, over: 10}   # what it holds at the year's end

destinations:
  mill:
    formulas:              # of the year's blended feed, not of single blocks
      copper: cu_mass * copper_recovery(cu_grade)
      gold: au_mass * gold_recovery(au_grade)
    cash:
      revenue: copper * cu_price + gold * au_price
      processing: -13 * tonnes
    targets:
      # A list goes by year, and its last value repeats: the mill ramps up in the first.
      tonnes: {min: [0.8e6, 1.3e6], max: [1e6, 1.5e6], under: 12, over: 80}
  heap_leach:
    cash:
      revenue: 0.5 * cu_mass * cu_price + 0.35 * au_mass * au_price
      processing: -6 * tonnes
    targets:
      tonnes: {max: 1.2e6, over: 50}
  waste_dump: {}
