# Time R's emIRT, pscl and wnominate, where installed, on a matrix of 1, -1 and 0. If it has 2
# for abstentions, only emIRT's ordinal model is timed.
# Usage: Rscript peers.R VOTES.csv THREADS [emIRT]. Prints "name,seconds,passes,peak bytes" for
# each, or for emIRT alone if it is named.
args <- commandArgs(trailingOnly = TRUE)
votes <- as.matrix(read.csv(args[1], header = FALSE))

memory <- function(field) {
  if (!file.exists("/proc/self/status")) return(NaN)
  1024 * as.numeric(gsub("[^0-9]", "", grep(field, readLines("/proc/self/status"), value = TRUE)))
}

report <- function(name, repeats, run) {
  gc()
  if (file.exists("/proc/self/clear_refs")) cat("5", file = "/proc/self/clear_refs")
  before <- memory("VmRSS")
  times <- numeric(repeats)
  for (i in seq_len(repeats)) times[i] <- system.time(capture.output(passes <- run()))[["elapsed"]]
  cat(sprintf("%s,%f,%f,%f\n", name, median(times), passes, memory("VmHWM") - before))
}

set.seed(0)
if (any(votes == 2)) {
  if (requireNamespace("emIRT", quietly = TRUE)) {
    ordered <- matrix(c(1, 0, 3, 2)[votes + 2], nrow(votes))
    each <- function(values) matrix(values, ncol(votes), 1)
    report("emIRT ordIRT on one thread", 1, function() {
      starts <- list(
        DD = each(0.5), tau = each(-0.5), beta = each(rnorm(ncol(votes), 0, 0.5)),
        x = matrix(rnorm(nrow(votes), 0, 0.5))
      )
      priors <- emIRT::makePriors(nrow(votes), ncol(votes), 1)
      control <- list(threads = 1, verbose = FALSE)
      emIRT::ordIRT(ordered, starts, priors, .control = control)$runtime$iters
    })
  }
} else if (requireNamespace("pscl", quietly = TRUE)) {
  record <- pscl::rollcall(votes, yea = 1, nay = -1, missing = 0, notInLegis = 9)
  if (requireNamespace("emIRT", quietly = TRUE)) {
    report("emIRT binIRT", 3, function() {
      data <- emIRT::convertRC(record)
      starts <- emIRT::getStarts(data$n, data$m, 1)
      priors <- emIRT::makePriors(data$n, data$m, 1)
      control <- list(threads = as.integer(args[2]), verbose = FALSE)
      emIRT::binIRT(data, starts, priors, .control = control)$runtime$iters
    })
  }
  # A fiftieth of its default 10,000 draws, which take many minutes.
  if (length(args) < 3) report("pscl ideal (200 draws)", 1, function() {
    pscl::ideal(record, maxiter = 200, burnin = 0, thin = 10, normalize = TRUE)
    200
  })
  # It does not say how many passes it made.
  if (length(args) < 3 && requireNamespace("wnominate", quietly = TRUE)) {
    report("wnominate", 1, function() {
      wnominate::wnominate(record, dims = 1, polarity = 1, lop = 0.01, minvotes = 1)
      NaN
    })
  }
}
