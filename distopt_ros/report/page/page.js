'use strict';
// The figures are complete without this script: it adds the slider and the highlighting.
const PLAY_MILLISECONDS = 10000;
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId('data').textContent);
const slider = byId('time');
const last = data.labels.length - 1;
const at = (values, stop) => values[Math.min(stop, values.length - 1)];

function add(parent, tag, attributes) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return parent.appendChild(element);
}

const cursors = Object.entries(data.cursors).map(([name, cursor]) => {
  const svg = byId(name).querySelector('svg');
  return [cursor, add(svg, 'line', {class: 'cursor', y1: cursor.top, y2: cursor.bottom})];
});

const movers = data.movers.map((mover) => {
  const group = add(byId('map').querySelector('svg'), 'g', {
    class: mover.angle ? 'mover body' : 'mover', fill: mover.colour, 'data-robot': mover.robot,
  });
  add(group, 'circle', {r: mover.radius});
  if (mover.angle) add(group, 'line', {x2: mover.radius});
  return [mover, group];
});

// The point stays above all that gathers on it.
const point = document.querySelector('#map .point');
point?.ownerSVGElement.appendChild(point);

function show(stop) {
  slider.value = stop;
  slider.setAttribute('aria-valuetext', data.labels[stop]);
  byId('now').textContent = data.labels[stop];
  for (const [cursor, line] of cursors) {
    line.setAttribute('transform', `translate(${at(cursor.x, stop)})`);
    line.setAttribute('visibility', stop < last ? 'visible' : 'hidden');
  }
  for (const [mover, group] of movers) {
    const x = at(mover.x, stop);
    group.setAttribute('visibility', x === null ? 'hidden' : 'visible');
    if (x === null) continue;
    const angle = mover.angle ? at(mover.angle, stop) : 0;
    group.setAttribute('transform', `translate(${x} ${at(mover.y, stop)}) rotate(${angle})`);
  }
}

let playing = null;

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  byId('play').textContent = 'Play';
}

function play() {
  const first = slider.valueAsNumber < last ? slider.valueAsNumber : 0;
  const began = performance.now();
  const step = () => {
    const gone = Math.floor(last * (performance.now() - began) / PLAY_MILLISECONDS);
    show(Math.min(first + gone, last));
    if (first + gone < last) playing = requestAnimationFrame(step);
    else pause();
  };
  byId('play').textContent = 'Pause';
  step();
}

function highlight(robot) {
  byId('robot').value = robot;
  for (const element of document.querySelectorAll('[data-robot]')) {
    element.classList.toggle('chosen', element.dataset.robot === robot);
    element.classList.toggle('dimmed', robot !== '' && element.dataset.robot !== robot);
  }
}

slider.max = last;
slider.addEventListener('input', () => {
  pause();
  show(slider.valueAsNumber);
});
byId('play').addEventListener('click', () => (playing === null ? play() : pause()));
byId('robot').addEventListener('change', (event) => highlight(event.target.value));
document.querySelector('main').addEventListener('click', (event) => {
  const robot = event.target.closest('[data-robot]')?.dataset.robot;
  if (robot) highlight(robot === byId('robot').value ? '' : robot);
});
byId('controls').hidden = false;
show(last);
