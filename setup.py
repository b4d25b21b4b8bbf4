from pathlib import Path

from setuptools import find_packages, setup

NAME = "cavf_guidance"


def shared_files(*folders: str) -> list[tuple[str, list[str]]]:
    """Install each folder under share/, where both ament and the package look for it."""
    kinds = (".py", ".yaml", ".rviz", ".xml", ".dsv")
    files = sorted(p for folder in folders for p in Path(folder).rglob("*") if p.suffix in kinds)
    return [(f"share/{NAME}/{p.parent.as_posix()}", [p.as_posix()]) for p in files]


setup(
    name=NAME,
    version="0.1.0",
    description="Collision avoidance vector fields for UAVs, with ROS 2 nodes and a simulator",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed", "report/*.html", "report/*.css", "report/*.js"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *shared_files("launch", "config"),
    ],
    install_requires=["numpy>=1.21", "scipy>=1.8", "PyYAML", "matplotlib", "tqdm", "geographiclib", "shapely>=1.8"],
    extras_require={
        "report": ["plotly>=5.15"],
        "bag": ["rosbags>=0.11"],
        "mavlink": ["pymavlink", "pyserial"],
        "test": ["pytest<9", "hypothesis"],
    },
    entry_points={
        "console_scripts": [
            f"cavf = {NAME}.cli:main",
            f"guidance_node = {NAME}.nodes.executables:guidance",
            f"points_node = {NAME}.nodes.executables:points",
            f"simulator_node = {NAME}.nodes.executables:simulator",
            f"mavlink_bridge_node = {NAME}.nodes.executables:mavlink_bridge",
            f"mavros_adapter_node = {NAME}.nodes.executables:mavros_adapter",
        ]
    },
)
