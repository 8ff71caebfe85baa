# Fits the tables that tables.py describes on standard input, and prints the results as JSON.
suppressMessages({library(afex); library(lmerTest); library(emmeans)})
options(contrasts = c("contr.sum", "contr.poly"))

centre <- function(data, moderator) {
  for (name in moderator) data[[name]] <- data[[name]] - mean(data[[name]][!duplicated(data$p)])
  data
}

by_term <- function(table, columns) {
  terms <- sapply(strsplit(rownames(table), ":"), function(parts) paste(sort(parts), collapse = ":"))
  setNames(lapply(seq_along(terms), function(i) unname(unlist(table[i, columns]))), terms)
}

fit_anova <- function(data, within, between, moderator) {
  n_cells <- prod(sapply(data[within], nlevels))
  complete <- centre(droplevels(data[ave(data$y, data$p, FUN = length) == n_cells, ]), moderator)
  fit <- aov_ez("p", "y", complete, within = within, between = between, covariate = moderator, factorize = FALSE)
  by_term(fit$anova_table, c("F", "num Df", "den Df"))
}

fit_mixed <- function(data, within, between, moderator, covariates) {
  crossed <- function(names) paste(names, collapse = "*")
  of_people <- c(if (length(between)) crossed(between), moderator)
  fixed <- crossed(c(within, if (length(of_people)) sprintf("(%s)", paste(of_people, collapse = "+"))))
  below_highest <- head(attr(terms(reformulate(crossed(within))), "term.labels"), -1)
  random <- c("(1|p)", sprintf("(1|p:%s)", below_highest))
  control <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))
  do.call(lmer, list(reformulate(c(fixed, covariates, random), "y"), centre(data, moderator), control = control))
}

compare <- function(weights, means) {
  cell_weights <- 1
  for (name in names(means@levels)) {
    levels <- as.character(means@grid[[name]])
    given <- unlist(weights[[name]])[levels]
    cell_weights <- cell_weights * if (is.null(given)) 1 / length(unique(levels)) else ifelse(is.na(given), 0, given)
  }
  row <- summary(contrast(means, list(unname(cell_weights))))
  c(row$estimate, row$estimate / row$SE, row$df)
}

answer <- function(job) {
  within <- unlist(job$within)
  between <- unlist(job$between)
  moderator <- unlist(job$moderator)
  data <- read.csv(job$path, stringsAsFactors = TRUE)
  data$p <- factor(data$p)
  mixed <- fit_mixed(data, within, between, moderator, unlist(job$covariates))
  at <- setNames(as.list(rep(0, length(moderator))), moderator)
  means <- emmeans(mixed, c(within, between), at = at, lmer.df = "satterthwaite")
  list(
    anova = tryCatch(fit_anova(data, within, between, moderator), error = function(error) NULL),
    mixed = by_term(anova(mixed), c("F value", "NumDF", "DenDF")),
    contrasts = lapply(job$contrasts, compare, means)
  )
}

jobs <- jsonlite::fromJSON(file("stdin"), simplifyVector = FALSE)
cat(jsonlite::toJSON(suppressWarnings(suppressMessages(lapply(jobs, answer))), digits = I(7), null = "null"))
