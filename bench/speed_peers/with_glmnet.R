# Answers each window on the standard input with the seconds taken and every node's coefficients.
suppressMessages(library(glmnet))
input <- file("stdin", "r")
cat("ready\n")
while (length(family <- readLines(input, 1))) {
  numbers <- scan(input, nlines = 1, quiet = TRUE)
  table <- matrix(numbers[-(1:4)], nrow = numbers[4])
  nodes <- (ncol(table) - 1) / 2
  weights <- table[, 1]
  z <- table[, 1 + seq_len(nodes)]
  y <- table[, 1 + nodes + seq_len(nodes)]
  # Small penalties take many sweeps, which repay the Gram matrix.
  updates <- if (numbers[1] < 0.01) "covariance" else "naive"
  start <- Sys.time()
  coefs <- vapply(seq_len(nodes), function(i) {
    # Counts of the two classes spare glmnet a conversion to a factor.
    response <- if (family == "binomial") cbind(1 - y[, i], y[, i]) else y[, i]
    fit <- glmnet(z, response, family, weights, lambda = numbers[1], thresh = numbers[2],
                  intercept = numbers[3] == 1, standardize = FALSE, type.gaussian = updates)
    beta <- numeric(nodes)
    beta[fit$beta@i + 1] <- fit$beta@x
    c(fit$a0, beta)
  }, numeric(nodes + 1))
  cat(sprintf("%.17g", c(as.numeric(Sys.time() - start, units = "secs"), coefs)), "\n")
  flush(stdout())
}
