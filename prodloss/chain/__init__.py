"""The equations of EEPRU RR0008 as pure array functions, and the model file that holds their coefficients."""
