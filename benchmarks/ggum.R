# Sample the generalised graded unfolding model with bggum, and score its held-out votes.
# Usage: Rscript ggum.R FOLDER ITERATIONS. Prints the log loss and the seconds of processor time.
# FOLDER holds seen.csv and hidden.csv (1, -1, 0), and a plain fit's theta.csv and items.csv.
args <- commandArgs(trailingOnly = TRUE)
read <- function(name) as.matrix(read.csv(file.path(args[1], paste0(name, ".csv")), header = FALSE))
coded <- function(votes) ifelse(votes == 0, NA_integer_, as.integer(votes > 0))
seen <- coded(read("seen"))
hidden <- coded(read("hidden"))
n <- nrow(seen)
m <- ncol(seen)
iterations <- as.integer(args[2])

# A short chain needs a good start: each curve rises through the plain fit's cut point.
items <- read("items")
side <- sign(items[, 2])
cut <- pmin(pmax(-items[, 1] / items[, 2], -2.5), 2.5)
set.seed(0)
taken <- system.time(capture.output(
  draws <- bggum::ggumMCMC(
    seen,
    sample_iterations = iterations %/% 2, burn_iterations = iterations %/% 4,
    tune_iterations = iterations %/% 4, theta_init = read("theta")[, 1],
    alpha_init = pmin(pmax(1.7 * abs(items[, 2]), 0.5), 3.8), delta_init = 3 * side,
    tau_init = lapply(side * cut - 3, function(tau) c(0, tau))
  )
))
kept <- unclass(draws)[round(seq(1, nrow(draws), length.out = 100)), ]
chances <- apply(kept, 1, function(draw) {
  tau <- lapply(draw[n + 2 * m + 1:m], function(tau) c(0, tau))
  bggum::ggumProbability(hidden, draw[1:n], draw[n + 1:m], draw[n + m + 1:m], tau)[!is.na(hidden)]
})
cat(-mean(log(rowMeans(chances))), taken[["user.self"]])
