/** A line, from 0, of one of the spans that an input is read in. */
export interface Place {
  span: number;
  line: number;
}
