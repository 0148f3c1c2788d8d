import type { Input } from 'gateweave';

/** What analytics, advertising and mailing services add to a link. No name that could choose content belongs here, or that would be free. */
const FAMILIES = /^(utm|mtm|matomo|piwik|hsa|gad|oly|vero|_ga|_branch|_bta)_|^_+hs[a-z]+$/;
const NAMES = new Set(
  `fbclid gclid gclsrc dclid gbraid wbraid srsltid msclkid twclid ttclid yclid ysclid igshid igsh mibextid li_fat_id epik sccid rdt_cid
  irclickid cjevent awc mkt_tok elqtrackid elqtrack ck_subscriber_id ml_subscriber ml_subscriber_hash wickedid rb_clickid s_cid s_kwcid
  ef_id hsctatracking ref_src _ga _gl _ke _kx _openstat __s _
  mc_tc fb_action_ids fb_action_types fb_source fb_ref wt.mc_id wt_mc at_medium at_campaign xtor guccounter sc_cid
  pk_vid ga_source ga_medium ga_campaign ga_content ga_term __twitter_impression
  mc_cid mc_eid pk_campaign pk_kwd pk_keyword pk_source pk_medium pk_content pk_cid itm_source itm_medium itm_campaign itm_content itm_term`.split(
    /\s+/,
  ),
);

/** A query's entries, less those that only say how the visitor came. */
export function withoutTracking(query: Input): [string, unknown][] {
  return Object.entries(query).filter(([given]) => {
    // A link that was escaped for HTML once too often has `&amp;` between its parameters.
    const name = given.toLowerCase().replace(/^(amp;)+/, '');
    return !NAMES.has(name) && !FAMILIES.test(name);
  });
}
