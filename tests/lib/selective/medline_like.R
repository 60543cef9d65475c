# Writes made-up files in the shape of the MEDLINE one: Rscript medline_like.R (from this folder).
rows <- read.csv(text = "
pubmed,lower,upper,ci.level,Year,source,mistake
1,0.52,0.96,0.95,2000,Abstract,FALSE
2,2,8,0.95,2018,Abstract,FALSE
2,4,8,0.95,2018,Abstract,FALSE
2,0,8,0.95,2018,Abstract,FALSE
3,0.5,3,0.95,2010,Abstract,FALSE
4,2,2,0.95,2010,Abstract,FALSE
5,2,3,0.9,2010,Abstract,FALSE
6,2,3,NA,2010,Abstract,FALSE
7,2,3,0.95,1999,Abstract,FALSE
8,2,3,0.95,2019,Abstract,FALSE
9,2,3,0.95,NA,Abstract,FALSE
10,2,3,0.95,2010,Full-text,FALSE
11,2,3,0.95,2010,Abstract,TRUE
12,NA,3,0.95,2010,Abstract,NA
", stringsAsFactors = FALSE)
rows$pubmed <- as.numeric(rows$pubmed)
rows$journal <- c("Journal \u00e9", NA)
rows$mean <- sqrt(rows$lower * rows$upper)
complete <- structure(rows, class = c("tbl_df", "tbl", "data.frame"))
meta.abstract <- data.frame(pubmed = 1:12)
meta.fulltext <- data.frame(pubmed = as.character(1:3))
save(meta.abstract, meta.fulltext, complete, file = "medline_like_2.RData", version = 2)

complete$source <- factor(complete$source)
complete$pubmed <- as.character(sort(complete$pubmed))
save(meta.abstract, meta.fulltext, complete, file = "medline_like_3.RData", compress = "xz")
