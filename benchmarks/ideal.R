# Sample the plain model with pscl's ideal, under rirt's default priors, from a matrix of 1, -1 and 0.
# Usage: Rscript ideal.R VOTES.csv ITERATIONS DRAWS.csv. Prints the seconds taken.
args <- commandArgs(trailingOnly = TRUE)
votes <- as.matrix(read.csv(args[1], header = FALSE))
record <- pscl::rollcall(votes, yea = 1, nay = -1, missing = 0, notInLegis = 9)
iterations <- as.integer(args[2])
set.seed(0)
taken <- system.time(capture.output(
  draws <- pscl::ideal(
    record,
    maxiter = iterations, burnin = iterations %/% 10, thin = 20, normalize = FALSE,
    priors = list(xp = 0, xpv = 1, bp = 0, bpv = 1 / 25)
  )
))
write.table(draws$x[, , 1], args[3], sep = ",", row.names = FALSE, col.names = FALSE)
cat(taken[["elapsed"]])
