# Time MCMCpack or bayesm on one case. peers.py calls this, and reads what it writes.
# Arguments: package, kind, prior sd, variance shape and scale, draws, burn-in, repeats, folder.
given <- commandArgs(trailingOnly = TRUE)
package <- given[1]
kind <- given[2]
numbers <- as.numeric(given[3:7])
precision <- 1 / numbers[1]^2
both <- numbers[2]
draws <- numbers[3]
burn_in <- numbers[4]
folder <- given[8]
if (!suppressMessages(require(package, character.only = TRUE))) quit(status = 3)

table <- read.csv(file.path(folder, "data.csv"))
y <- table[[1]]
X <- as.matrix(table[-1])

with_mcmcpack <- function(seed) {
  common <- list(y ~ 0 + X, b0 = 0, B0 = precision, burnin = burn_in, mcmc = draws, seed = seed)
  variance <- list(c0 = 2 * both, d0 = 2 * both)
  switch(kind,
    poisson = do.call(MCMCpoisson, common),
    probit = do.call(MCMCprobit, common),
    logit = do.call(MCMClogit, common),
    tobit = do.call(MCMCtobit, c(common, variance)),
    linear = do.call(MCMCregress, c(common, variance))
  )
}

with_bayesm <- function(seed) {
  set.seed(seed)
  # bayesm has no flat prior; this one is as good as flat.
  prior <- list(betabar = rep(0, ncol(X)), A = diag(max(precision, 1e-8), ncol(X)))
  mcmc <- list(R = burn_in + draws, nprint = 0)
  all <- switch(kind,
    probit = rbprobitGibbs(list(y = y, X = X), prior, mcmc)$betadraw,
    logit = rmnlIndepMetrop(list(p = 2, y = y + 1, X = X %x% c(0, 1)), prior, mcmc)$betadraw,
    linear = with(
      runiregGibbs(list(y = y, X = X), c(prior, nu = 2 * both, ssq = 1), mcmc),
      cbind(betadraw, sigmasqdraw)
    )
  )
  unclass(all)[-seq_len(burn_in), ]
}

run <- if (package == "MCMCpack") with_mcmcpack else with_bayesm
for (seed in 0:numbers[5]) { # The first run only warms up.
  time <- system.time(chain <- run(seed + 1))
  writeBin(c(sum(time[1:2]), t(chain)), file.path(folder, paste0(seed, ".bin")))
}
