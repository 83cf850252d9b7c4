"""The built-in methods by name. A new one is one line here.

Each is given as its module under `jaxcoint.methods` and its class, and is imported on first use,
so that the command line can list the names without loading JAX.
"""

BUILT_IN = {
    "adaptive": "adaptive._method:Adaptive",
    "robust": "robust._method:Robust",
    "ar1": "paper._ar1_method:AR1",
    "gibbs": "paper._sampler_methods:Gibbs",
    "rjmcmc": "paper._sampler_methods:RJMCMC",
    "ar1-credible": "paper._ar1_method:AR1Credible",
    "engle-granger": "classical._engle_granger:EngleGranger",
    "johansen": "classical._johansen:Johansen",
    "phillips-ouliaris": "classical._phillips_ouliaris:PhillipsOuliaris",
    "gregory-hansen": "classical._gregory_hansen:GregoryHansen",
    "bracegirdle-barber": "classical._bracegirdle_barber:BracegirdleBarber",
}
