# Writes the files beside it, as R itself saves them. Run `Rscript make.R` in this folder.
values <- matrix(1:24 / 4, 6, 4, dimnames = list(NULL, c("A", "B", "NA", "Zürich")))
values[2, 3] <- NA
days <- as.Date("2021-03-01") + 0:5
saveRDS(values, "matrix.rds")
saveRDS(ts(values, start = c(2020, 2), frequency = 4), "quarterly.rds", compress = "xz")
saveRDS(xts::xts(values, days), "xts.rds")
saveRDS(data.frame(date = days, city = factor(rep(colnames(values), each = 6)), sales = c(values)), "long.rds")

# The GNAR package's layout: each node's neighbours by position, and their distances.
net <- structure(
  list(edges = list(c(2, 3), 1, 1, NULL), dist = list(c(2, 4), 2, 4, NULL)),
  class = "GNARnet"
)
vts <- ts(values)
save(net, vts, file = "gnar.rda")
