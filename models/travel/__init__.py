"""Who travels, and how: demand, the car, links to stops, journeys, the mode split, crowding and counts."""
