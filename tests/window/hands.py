"""A mouse and a keyboard for a script inside Blender. Each step yields seconds to wait."""

import shutil
import sys
import time
from pathlib import Path

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d

FOLDER = Path(sys.argv[-1])


def window():
    return bpy.context.window_manager.windows[0]


def area():
    return max(window().screen.areas, key=lambda area: area.width * area.height)


def region(kind):
    return next(region for region in area().regions if region.type == kind)


def there(kind="WINDOW"):
    return bpy.context.temp_override(window=window(), area=area(), region=region(kind))


def until(condition, what, seconds=400):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        yield 0.01


def move(x, y):
    window().event_simulate("MOUSEMOVE", "NOTHING", x=int(x), y=int(y))
    yield 0.01


def press(key, x=400, y=400, **held):
    yield from move(x, y)
    for value in ("PRESS", "RELEASE"):
        window().event_simulate(key, value, x=int(x), y=int(y), **held)
        yield 0.05


def click(command):
    """If the button is not in view, it is looked for at the sidebar's end, and at its start."""
    for wheel in (None, "DOWN", "UP"):
        if wheel:
            yield from scroll_sidebar(wheel)
        if place := (yield from find_button(command)):
            yield from press("LEFTMOUSE", *place)
            return
    raise AssertionError(f"There is no button for {command}")


def find_button(command):
    """Run the mouse down the sidebar until Blender says that it is over the button."""
    bar, manager = region("UI"), bpy.context.window_manager
    for share in (0.6, 0.25, 0.83, 0.45):
        x = bar.x + share * bar.width
        for y in range(bar.y + bar.height - 30, bar.y, -16):
            yield from move(x, y)
            yield 0.01
            with there("UI"):
                if not bpy.ops.ui.copy_python_command_button.poll():
                    continue
                bpy.ops.ui.copy_python_command_button()
            if f"texcore.{command}" in manager.clipboard:
                return x, y
    return None


def scroll_sidebar(wheel="DOWN"):
    """All the way."""
    bar = region("UI")
    for _ in range(25):
        yield from press(f"WHEEL{wheel}MOUSE", bar.x + 12, bar.y + 200)


def on_screen(point):
    view = region("WINDOW")
    x, y = location_3d_to_region_2d(view, area().spaces.active.region_3d, point)
    return view.x + x, view.y + y


def drag(places):
    for index, (x, y) in enumerate(places):
        yield from move(x, y)
        if index in (0, len(places) - 1):
            window().event_simulate(
                "LEFTMOUSE", "RELEASE" if index else "PRESS", x=int(x), y=int(y)
            )
            yield 0.01


def open_sidebar():
    area().spaces.active.show_region_ui = True
    yield 1
    region("UI").active_panel_category = "Texcore"
    region("UI").tag_redraw()
    yield 1


def toggle_panel(place):
    """Open or close the panel whose header is the nth from the top. Those above must be closed."""
    bar = region("UI")
    yield from press("LEFTMOUSE", bar.x + 60, bar.y + bar.height - 16 - 29 * place)
    yield 1


def toggle_panels(*places):
    for place in places:
        yield from toggle_panel(place)


def toggle_from_the_end(place):
    """As `toggle_panel`, counting from the bottom of a sidebar that is too long to fit."""
    bar = region("UI")
    yield from scroll_sidebar()
    yield from press("LEFTMOUSE", bar.x + 80, bar.y + 22 + 27 * place)
    yield 1


def open_image_tool(place):
    """Close the Image panel's first subpanel, and open the nth. The sidebar must be as new."""
    bar = region("UI")
    for own in (0, place):
        yield from press("LEFTMOUSE", bar.x + 80, bar.y + bar.height - 147 - 26 * own)
        yield 1


def screenshot(name):
    """Blender's own is black under Xvfb, so this copies Xvfb's screen."""
    yield 1
    shutil.copy(FOLDER / "Xvfb_screen0", FOLDER / f"{name}.xwd")
