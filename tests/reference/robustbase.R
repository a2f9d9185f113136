# Writes robustbase.json: R's own MM and MCD fits of the published tables.
# From the top of the repository: Rscript tests/reference/robustbase.R
library(robustbase)

numbers <- function(values) paste0("[", paste(sprintf("%.10g", values), collapse = ", "), "]")
entry <- function(name, method, values) {
  fields <- paste0('"', names(values), '": ', sapply(values, numbers), collapse = ", ")
  sprintf('{"id": "%s-%s", "data": "%s", "method": "%s", "values": {%s}}',
          name, method, name, method, fields)
}

entries <- c()
for (name in c("wood", "telef", "stackloss", "starsCYG", "hbk", "hills")) {
  table <- Filter(is.numeric, read.csv(file.path("resources", "examples", paste0(name, ".csv"))))
  x <- as.matrix(table[-ncol(table)])
  y <- table[[ncol(table)]]
  set.seed(1)
  control <- lmrob.control(nResample = 5000, best.r.s = 20, k.max = 5000, max.it = 5000,
                           refine.tol = 1e-10, rel.tol = 1e-10)
  mm <- lmrob(y ~ x, control = control)
  mcd <- covMcd(x, nsamp = 20000)
  entries <- c(
    entries,
    entry(name, "lmrob", list(
      coefficients = coef(mm), standard_errors = sqrt(diag(vcov(mm))), scale = mm$scale,
      weights = mm$rweights)),
    entry(name, "covMcd", list(
      centre = mcd$center, covariance = mcd$cov, objective = mcd$crit,
      distances = sqrt(mahalanobis(x, mcd$center, mcd$cov))))
  )
}
writeLines(
  c(sprintf('{"about": "Made by robustbase.R with robustbase %s.",', packageVersion("robustbase")),
    '"entries": [', paste(entries, collapse = ",\n"), "]}"),
  file.path("tests", "reference", "robustbase.json"))
