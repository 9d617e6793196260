"""Operations on time series: filtering, rotating and thinning."""
