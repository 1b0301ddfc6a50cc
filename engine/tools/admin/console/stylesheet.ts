import base from './styles/base.ts';
import deadLetters from './styles/dead-letters.ts';
import graph from './styles/graph.ts';
import instances from './styles/instances.ts';
import messages from './styles/messages.ts';
import status from './styles/status.ts';

export const stylesheet = [base, status, graph, messages, deadLetters, instances].join('');
