from controller.config import InputError, load_config
from cryohold.options import AsJson, SpeedKn, UnitFile
from cryohold.planning.answer import deliver
from cryohold.planning.options import RequiredAmbient, outside
from thermal.reefer import SPEED_KN


def reefer(
    unit: UnitFile, ambient_c: RequiredAmbient, speed_kn: SpeedKn = None, as_json: AsJson = False
) -> None:
    """The same box on a cascade refrigerating machine, beside the nitrogen that it takes."""
    config = load_config(unit)
    try:
        # CoolProp is an extra, and too slow to load for the sake of `cryohold --help`.
        from cryohold.planning.machine import reefer_answer
    except ModuleNotFoundError as error:
        if not (error.name or "").startswith("CoolProp"):
            raise
        raise InputError(
            "reefer needs CoolProp; in Cryohold's folder, run: pip install '.[reefer]'"
        ) from error
    deliver(reefer_answer(config, outside(ambient_c, speed_kn, SPEED_KN)), as_json)
