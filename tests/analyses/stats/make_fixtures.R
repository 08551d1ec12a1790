# Writes the simulated tables in fixtures/, and what R finds in them to fixtures/expected.csv.
#
#   apt-get install r-cran-{car,emmeans,lmertest,nnet,rstatix}
#   Rscript tests/analyses/stats/make_fixtures.R
suppressMessages({ library(emmeans); library(lmerTest); library(nnet); library(rstatix) })
folder <- file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "fixtures")
set.seed(1)
groups <- c("UWS", "MCS", "LIS")

# Unequal groups and variances, ties, missing values and an outlier.
n <- c(11, 17, 14)
level <- rep(0:2, n)
people <- data.frame(
  participant = sprintf("P%02d", seq_along(level)),
  group = groups[level + 1],
  tied = round(0.7 + 0.03 * level + rnorm(42, sd = 0.04 + 0.02 * level), 2),
  smooth = round(rexp(42) + 0.4 * level, 6),
  crs = round(8 + 2.5 * level + rnorm(42, sd = 4)),
  whim = round(15 + 4 * level + rnorm(42, sd = 9)),
  injury = sample(c("anoxic", "traumatic"), 42, TRUE),
  months = round(rexp(42, 1 / 20), 1),
  responds = ifelse(runif(42) < 0.25 + 0.2 * level, "yes", "no"),
  revealing = level + round(runif(42, 0, 0.5), 2))
people$tied[c(3, 20)] <- NA
people$tied[30] <- 0.2
people$whim[7] <- NA

# Several runs in each condition, some of them missing.
runs <- expand.grid(run = 1:2, condition = c("a", "b", "c"), participant = people$participant[c(1:6, 12:19, 29:33)], stringsAsFactors = FALSE)
runs$group <- people$group[match(runs$participant, people$participant)]
offset <- setNames(rnorm(42, sd = 0.05), people$participant)
runs$value <- round(0.7 + offset[runs$participant] + 0.03 * (runs$condition == "c") + rnorm(nrow(runs), sd = 0.04), 6)
noise <- rnorm(nrow(runs))
runs$singular <- round(noise - 0.9 * ave(noise, runs$participant), 6)
runs <- runs[-c(2, 9, 15, 16, 40, 77), ]

pairs <- data.frame(participant = rep(sprintf("P%02d", 1:24), each = 2), condition = c("before", "after"),
                    smooth = round(rnorm(48) + c(0, 0.5), 6), tied = round(rnorm(48, sd = 2) + c(0, 1)),
                    answer = ifelse(runif(48) < c(0.3, 0.7), "yes", "no"))
for (name in c("people", "runs", "pairs")) write.csv(get(name), file.path(folder, paste0(name, ".csv")), row.names = FALSE, na = "", quote = FALSE)
people$group <- factor(people$group, groups)

expected <- NULL
expect <- function(case, test, term, ..., subset = "") {
  values <- list(...)
  for (column in names(values)) {
    expected <<- rbind(expected, data.frame(case, subset, test, term, column, value = unname(values[[column]]), row.names = NULL))
  }
}
between <- function(a, b) paste(a, "-", b)

compare_groups <- function(case, data) {
  data <- droplevels(data[!is.na(data[[case]]), ])
  data$y <- data[[case]]
  for (g in groups) with(shapiro.test(data$y[data$group == g]), expect(case, "shapiro_wilk", g, statistic = statistic, p = p.value))
  with(levene_test(data, y ~ group), expect(case, "levene", "", statistic = statistic, df2 = df2, p = p))
  with(oneway.test(y ~ group, data), expect(case, "welch_anova", "", statistic = statistic, df2 = parameter[2], p = p.value))
  with(oneway.test(y ~ group, data, var.equal = TRUE), expect(case, "anova", "", statistic = statistic, p = p.value))
  expect(case, "anova", "", effect_size = eta_squared(aov(y ~ group, data)))
  with(kruskal.test(y ~ group, data), expect(case, "kruskal_wallis", "", statistic = statistic, p = p.value))
  expect(case, "kruskal_wallis", "", effect_size = kruskal_effsize(data, y ~ group)$effsize)
  with(dunn_test(data, y ~ group, p.adjust.method = "holm"), expect(case, "dunn", between(group1, group2), statistic = -statistic, p = p, p_adjusted = p.adj))
  # rstatix rounds this p to three digits.
  with(games_howell_test(data, y ~ group, detailed = TRUE), {
    p <- ptukey(statistic * sqrt(2), 3, df, lower.tail = FALSE)
    stopifnot(abs(p / p.adj - 1) < 0.01)
    expect(case, "games_howell", between(group1, group2), estimate = -estimate, df1 = df, p_adjusted = p)
  })
  adjusted <- pairwise.t.test(data$y, data$group, "bonferroni")$p.value
  expect(case, "bonferroni_t", c("UWS - MCS", "UWS - LIS", "MCS - LIS"), p_adjusted = adjusted[!is.na(adjusted)])
  with(t.test(y ~ group, droplevels(data[data$group != "UWS", ])), expect(case, "planned_contrast", "MCS - LIS", statistic = statistic, df1 = parameter, p = p.value, low = conf.int[1]))
  parts <- c(1, 0.25, 0.25) * tapply(data$y, data$group, function(y) var(y) / length(y))
  grid <- emmobj(c(tapply(data$y, data$group, mean)), diag(c(parts) / c(1, 0.25, 0.25)), groups, df = sum(parts)^2 / sum(parts^2 / (table(data$group) - 1)))
  with(summary(contrast(grid, list(first = c(1, -0.5, -0.5)))), expect(case, "planned_contrast", "UWS - mean(MCS, LIS)", estimate = estimate, standard_error = SE, p = p.value))
  outliers <- identify_outliers(group_by(data, group), y)
  expect(case, "outliers", "", n = nrow(outliers))
}
compare_groups("tied", people)
compare_groups("smooth", people)

for (size in c(3, 5, 6, 12)) with(shapiro.test(people$smooth[1:size]), expect(paste("first", size), "shapiro_wilk", "all", statistic = statistic, p = p.value))

two <- droplevels(people[people$group != "MCS", ])
for (column in c("tied", "smooth")) {
  with(suppressWarnings(wilcox.test(two[[column]] ~ two$group)), expect(paste("two", column), "mann_whitney", "UWS - LIS", statistic = statistic, p = p.value))
}
with(suppressWarnings(chisq.test(table(people$group, people$responds))), expect("counts", "chi_squared", "group", statistic = statistic, df1 = parameter, p = p.value))
expect("two counts", "fisher", "group", p = fisher.test(table(two$group, two$responds))$p.value)

for (column in c("crs", "whim")) {
  with(cor.test(people$tied, people[[column]]), expect("regression", "pearson", column, estimate = estimate, p = p.value, low = conf.int[1], high = conf.int[2]))
  with(cor.test(people$tied, people[[column]], method = "spearman", exact = FALSE), expect("regression", "spearman", column, estimate = estimate, p = p.value))
  known <- na.omit(people[c("tied", column, "group")])
  expect("regression", "partial_pearson", column, estimate = cor(resid(lm(tied ~ group, known)), resid(lm(known[[column]] ~ known$group))),
         p = coef(summary(lm(known$tied ~ known[[column]] + known$group)))[2, 4])
}
names_of_terms <- c("intercept", "crs", "whim", "injury = traumatic", "months")
with(summary(lm(tied ~ crs + whim + injury + months, people)), {
  expect("regression", "linear_regression", names_of_terms, estimate = coefficients[, 1], standard_error = coefficients[, 2], p = coefficients[, 4])
  expect("regression", "linear_regression", "model", statistic = fstatistic[1], effect_size = r.squared)
})
with(summary(glm(responds == "yes" ~ crs + whim + injury + months, binomial, people, control = list(epsilon = 1e-14))), {
  expect("logistic", "logistic_regression", paste("yes:", names_of_terms), estimate = coefficients[, 1], standard_error = coefficients[, 2], p = coefficients[, 4])
  expect("logistic", "logistic_regression", "model", statistic = null.deviance - deviance)
})

known <- na.omit(people[c("group", "smooth", "crs", "whim", "injury", "months")])
multinomial <- function(predictors, data) multinom(reformulate(c(predictors, "injury", "months"), "group"), data, trace = FALSE, reltol = 1e-16, maxit = 5000, Hess = TRUE)
with(summary(multinomial(c("smooth", "crs", "whim"), known)), {
  for (g in groups[-1]) expect("multinomial", "multinomial_regression", paste0(g, ": ", append(names_of_terms, "smooth", 1)), estimate = coefficients[g, ], standard_error = standard.errors[g, ], subset = "all predictors")
})
held_out <- function(predictors) t(sapply(seq_len(nrow(known)), function(i) predict(multinomial(predictors, known[-i, ]), known[i, ], "probs")))
score <- function(subset, predicted) {
  confusion <- table(known$group, factor(groups[predicted], groups))
  with(binom.test(sum(diag(confusion)), nrow(known)), expect("multinomial", "accuracy", "", estimate = estimate, low = conf.int[1], high = conf.int[2], subset = subset))
  expect("multinomial", "balanced_accuracy", "", estimate = mean(diag(confusion) / rowSums(confusion)), subset = subset)
  expect("multinomial", "macro_f1", "", estimate = mean(2 * diag(confusion) / (rowSums(confusion) + colSums(confusion))), subset = subset)
  for (g in groups) with(suppressWarnings(prop.test(confusion[g, g], sum(confusion[g, ]), correct = FALSE)), expect("multinomial", "recall", g, estimate = estimate, low = conf.int[1], high = conf.int[2], subset = subset))
}
score("all predictors", max.col(held_out(c("smooth", "crs", "whim")), "first"))
singles <- lapply(c(smooth = "smooth", crs = "crs", whim = "whim"), held_out)
for (name in names(singles)) score(paste(name, "alone"), max.col(singles[[name]], "first"))
votes <- Reduce(`+`, lapply(singles, function(p) (p == apply(p, 1, max)) + p / 10))
score("vote", max.col(votes, "first"))

for (test in c("Wilks", "Pillai")) {
  row <- summary(manova(cbind(tied, smooth, crs) ~ group, people), test = test)$stats[1, ]
  expect("manova", paste0("manova_", tolower(test)), "", estimate = row[2], statistic = row[3], df1 = row[4], df2 = row[5], p = row[6])
}

mixed <- function(case, data, subset = "") {
  data$y <- data[[case]]
  exact <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10), check.conv.singular = "ignore")
  plain <- lmer(y ~ 1 + (1 | participant), data, REML = FALSE, control = exact)
  gain <- c(2 * (logLik(plain) - logLik(lm(y ~ 1, data))), 2 * (logLik(lmer(y ~ condition + (1 | participant), data, REML = FALSE, control = exact)) - logLik(plain)))
  expect(case, "mixed_model", c("random intercept", "condition"), statistic = round(gain, 9), p = pchisq(round(gain, 9), 1:2, lower.tail = FALSE), subset = subset)
  fit <- lmer(y ~ condition + (1 | participant), data, control = exact)
  stopifnot(isSingular(fit) == (case == "singular"))
  variances <- as.data.frame(VarCorr(fit))$vcov
  expect(case, "intraclass_correlation", "", estimate = round(variances[1] / sum(variances), 12), subset = subset)
  means <- emmeans(fit, "condition", lmer.df = "satterthwaite")
  with(summary(means), expect(case, "marginal_mean", as.character(condition), estimate = emmean, standard_error = SE, df1 = df, low = lower.CL, subset = subset))
  with(summary(pairs(means, adjust = "holm")), expect(case, "marginal_difference", as.character(contrast), estimate = estimate, standard_error = SE, df1 = df, p_adjusted = p.value, subset = subset))
}
mixed("value", runs)
mixed("value", runs[runs$group == "MCS", ], "MCS")
mixed("singular", runs)

wide <- na.omit(reshape(aggregate(value ~ participant + group + condition, runs, mean), direction = "wide", idvar = c("participant", "group"), timevar = "condition"))
values <- as.matrix(wide[c("value.a", "value.b", "value.c")])
model <- lm(values ~ group, wide, contrasts = list(group = contr.sum))
with(suppressWarnings(summary(car::Anova(model, idata = data.frame(condition = factor(1:3)), idesign = ~condition, type = 3), multivariate = FALSE)), {
  expect("value", "repeated_measures_anova", c("group", "condition", "group x condition"), statistic = univariate.tests[2:4, "F value"], df2 = univariate.tests[2:4, "den Df"], p = univariate.tests[2:4, "Pr(>F)"])
  expect("value", "repeated_measures_anova", c("condition", "group x condition"), p_adjusted = pval.adjustments[, "Pr(>F[GG])"])
})
with(friedman.test(values), expect("value", "friedman", "", statistic = statistic, p = p.value))

before <- pairs[pairs$condition == "before", ]
after <- pairs[pairs$condition == "after", ]
for (column in c("smooth", "tied")) {
  with(suppressWarnings(wilcox.test(before[[column]], after[[column]], paired = TRUE)), expect(paste("paired", column), "wilcoxon", "before - after", statistic = statistic, p = p.value))
  with(friedman.test(cbind(before[[column]], after[[column]])), expect(paste("paired", column), "friedman", "", statistic = statistic, p = p.value))
}
answers <- table(before$answer, after$answer)
with(mcnemar.test(answers), expect("paired answer", "mcnemar", "", statistic = statistic, p = p.value))
expect("paired answer", "mcnemar_exact", "", p = binom.test(answers[1, 2], answers[1, 2] + answers[2, 1])$p.value)

expected$value <- signif(expected$value, 12)
write.csv(expected, file.path(folder, "expected.csv"), row.names = FALSE)
