# Writes r_vector.rds and r_objects.rda. All the data are made up, but for the sup-Wald values.
z <- c(0.31, -1.2, -0.05, 1.4, -0.44, 0.9, -0.6, 0.27, -1.9, 0.8, 0.6, -0.7)
frame <- data.frame(arm = factor(c(rep(c("a", "b"), 6), NA)), z = c(z, NA), count = c(1:12, NA))
cv <- matrix(c(7.30, 10.14, 12.46, 8.86, 11.87, 14.31, 12.40, 15.69, 18.36), 3,
             dimnames = list(dim = 1:3, alpha = c("10%", "5%", "1%")))
nested <- list(z = z, title = "text")
stopper <- function() stop("this must never run")
saveRDS(z, "r_vector.rds")
save(frame, cv, nested, stopper, file = "r_objects.rda", compress = "xz")
