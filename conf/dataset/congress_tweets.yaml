# The office and campaign accounts of members of the US Congress, with their tweets and 336 anchors.
_name_: congress_tweets
