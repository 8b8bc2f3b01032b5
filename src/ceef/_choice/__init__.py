"""The one way to the engines: cost a problem on each, and take the cheapest job."""
