from .farmer import Farmer as Farmer
from .farmer import Field as Field
from .farmer import Option as Option
from .farmer import Temptation as Temptation
from .manufacturer import Manufacturer as Manufacturer
from .records import Offers as Offers
