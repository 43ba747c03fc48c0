import math
import random

import numpy as np
import pytest

from distopt_ros.consensus.network.records import BadMessage, flatten_batch, read_batch
from distopt_ros.consensus.network.wire import Decoder, Encoder
from distopt_ros.scenario.assembly.agents import build_agent, settings_of
from distopt_ros.scenario.files.reader import from_document
from distopt_ros.simulation.fleet import VirtualFleet
from support import kinds
from support.fleets import random_fleet
from support.verdicts import with_latest_arrival

CLASH = random_fleet(3, robots=3, dimension=2, feasible=False) | {'graph': {'shape': 'ring'}}
DOCUMENTS = {
    'primal_dual': CLASH,
    'admm': CLASH | {'method': 'admm'},
    'survey': CLASH | {'method': 'survey'},
    'latest_arrival': with_latest_arrival(CLASH, 0) | {'method': 'admm'},
    'two words of robots': kinds.battery_fleet(0, 50, {'shape': 'star'}),
}


class Tapped(VirtualFleet):
    """Keeps what robot 1 says, as floats."""

    def __init__(self, document, ticks=80):
        self.scenario = from_document(document)
        super().__init__(self.scenario)
        self.said, self._encoder = [], Encoder(self.settings)
        for _ in range(ticks):
            list(self.tick())

    def send(self, agent, message, now):
        super().send(agent, message, now)
        if agent.index == 1:
            layout, values = self._encoder.encode(message)
            self.said.append((layout, np.array(values, dtype=float), agent.estimate()))

    def decoder(self):
        return Decoder(self.settings, 1, self.scenario.robots[0].start, receiver=0)


@pytest.fixture(scope='module', params=DOCUMENTS)
def fleet(request):
    return Tapped(DOCUMENTS[request.param])


def test_a_message_begins_with_x_and_lambda_and_labels_the_rest(fleet):
    for layout, data, (x, multiplier) in fleet.said:
        assert layout[:2] == (('x', x.size), ('lambda', x.size))
        assert data[: 2 * x.size].tolist() == [*x, *multiplier]
        assert sum(size for _, size in layout) == data.size


def test_messages_come_back_as_they_were_sent(fleet):
    decoder, encoder = fleet.decoder(), Encoder(fleet.settings)
    for layout, data, _ in fleet.said:
        again, values = encoder.encode(decoder.decode(data))
        assert again == layout
        assert values == pytest.approx(data.tolist(), rel=1e-15)
    assert any('tally' in dict(layout) for layout, *_ in fleet.said)


@pytest.mark.parametrize('dtype', [np.float32, np.float64])
def test_a_batch_crosses_bit_for_bit(dtype):
    batch = np.array([[0, 1e-42, -1e30], [0.1, -0.0, 3], [7, 8, 1e30]], dtype)
    again = read_batch(np.array(flatten_batch(batch)))
    assert (again.dtype, again.shape, again.tobytes()) == (dtype, batch.shape, batch.tobytes())


@pytest.mark.parametrize(
    ('count', 'dimension', 'keys'),
    [
        (9, 1, {'graph': 'complete'}),
        (50, 2, {'graph': 'complete'}),
        (100, 3, {'graph': {'range': 7}, 'tolerance': 0.5}),
        (19, 3, {'graph': 'auto', 'open': True, 'fleet': 'lab'}),
    ],
)
def test_a_message_of_a_survey_fits_one_frame(count, dimension, keys):
    starts = np.random.default_rng(0).uniform(0, 20, (count, dimension)).tolist()
    robots = {f'robot_{index}': {'start': start} for index, start in enumerate(starts)}
    settings = {'method': 'survey', 'objective': 'latest_arrival', 'rate': 10}
    fleet, longest = VirtualFleet(from_document({'robots': robots} | settings | keys)), 0
    encoders = {agent: Encoder(fleet.settings) for agent in fleet.agents}
    while not fleet.has_verdict():
        for agent in fleet.tick():
            longest = max(longest, len(encoders[agent].encode(agent._sent)[1]))
    assert fleet.agents[0].state == 'agreed'
    # What UDP leaves of 1,500 bytes, less the headers of RTPS and the array's labels.
    assert 700 < 8 * longest <= 1472 - 76 - (184 if fleet.settings.open else 164)


def test_every_wrong_length_is_refused(fleet):
    data = max((data for _, data, _ in fleet.said), key=len)
    for wrong in [*(data[:end] for end in range(data.size)), np.append(data, 0)]:
        with pytest.raises(BadMessage):
            fleet.decoder().decode(wrong)


@pytest.mark.parametrize('value', [math.nan, math.inf, -math.inf, 1e300])
def test_a_value_that_is_not_finite_or_absurd_is_refused_anywhere(fleet, value):
    data = max((data for _, data, _ in fleet.said), key=len)
    for place in range(data.size):
        with pytest.raises(BadMessage, match='absurd'):
            fleet.decoder().decode(np.where(np.arange(data.size) == place, value, data))


@pytest.mark.parametrize(
    ('place', 'value', 'reason'),
    [(0, 1e15, 'absurd'), (4, 1, 'version'), (6, 2, 'another robot'), (14, 7, 'map')],
)
def test_the_reason_is_named(place, value, reason):
    fleet = Tapped(CLASH, ticks=3)
    data = fleet.said[-1][1]
    data[place] = value
    with pytest.raises(BadMessage, match=reason):
        fleet.decoder().decode(data)


@pytest.mark.parametrize(
    'change', [{'fleet': 'other'}, {'quorum': 2}, {'tolerance': 0.5}, {'method': 'admm'}]
)
def test_a_fleet_that_differs_is_refused(change):
    with pytest.raises(BadMessage, match='another fleet'):
        Tapped(CLASH, ticks=0).decoder().decode(Tapped(CLASH | change, ticks=1).said[0][1])


@pytest.mark.filterwarnings('error::RuntimeWarning')
def test_no_garbled_message_that_gets_through_is_fatal(fleet):
    rng, accepted = random.Random(0), 0
    settings = settings_of(fleet.scenario)
    for _ in range(25):
        agent, decoder = build_agent(fleet.scenario, settings, 'r1', 1), fleet.decoder()
        for tick, (_, data, _) in enumerate(fleet.said):
            garbled = data.copy()
            garbled[rng.randrange(data.size)] = rng.choice([0, 1, -1, 0.5, 3, 1e-300, 1e12, -1e99])
            try:
                inbox = [decoder.decode(garbled)]
            except BadMessage:
                inbox = []
            accepted += len(inbox)
            agent.tick(tick / 5, inbox)
            assert np.isfinite(agent.status().x).all()
    assert accepted > 100
