"""Two-rider pooling: which OD pairs could share a vehicle, and how many do."""
