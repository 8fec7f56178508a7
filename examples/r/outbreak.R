# How many people of a class catch an infection that one of them brings in (the Reed-Frost model).
outbreak <- function(transmission, pupils) {
  susceptible <- pupils - 1
  infectious <- 1
  while (infectious > 0) {
    infectious <- rbinom(1, susceptible, 1 - (1 - transmission)^infectious)
    susceptible <- susceptible - infectious
  }
  pupils - susceptible
}

# Reads one number from a request. With the jsonlite package, fromJSON(line) reads them all.
number <- function(line, name) as.numeric(sub(sprintf('.*"%s": ([^,}]+).*', name), "\\1", line))

input <- file("stdin", open = "r")
while (length(line <- readLines(input, n = 1)) > 0) {
  set.seed(number(line, "seed"))
  cases <- outbreak(number(line, "transmission"), number(line, "pupils"))
  cat(sprintf('{"cases": [%d]}\n', cases))
  flush(stdout())
}
