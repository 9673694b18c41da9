"""The operator's dashboard. It knows units only through MQTT."""
