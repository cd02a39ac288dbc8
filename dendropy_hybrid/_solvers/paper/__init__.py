"""The methods of van Iersel, Kelk, Lekić and Scornavacca (2014)."""
