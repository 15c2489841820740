// The live view tells of news in the window's title and, if asked to, by the browser's notifications.
// The server marks what is news with data-news; data-count and data-newest rise when there is more of it.
"use strict";

(() => {
  const WISH = "rd2portal.notify";
  const plainTitle = document.title;
  const isOn = () => window.Notification?.permission === "granted" && localStorage.getItem(WISH) === "on";
  const wordsOf = (element) => element.textContent.replace(/\s+/g, " ").trim();
  let known = null;

  function notify(element) {
    try {
      const options = { body: wordsOf(element), tag: element.dataset.news, renotify: true };
      new Notification(plainTitle, options).onclick = () => window.focus();
    } catch {
      navigator.vibrate?.(400); // Some phones allow notifications only to installed apps.
    }
  }

  function isNew({ dataset }) {
    const before = known.get(dataset.news);
    return !before || Number(dataset.count) > Number(before.count) || Number(dataset.newest) > Number(before.newest);
  }

  function look() {
    const news = [...document.querySelectorAll("[data-news]")];
    if (known && isOn()) news.filter(isNew).forEach(notify);
    known = new Map(news.map(({ dataset }) => [dataset.news, { ...dataset }]));
    const troubled = news.reduce((sum, { dataset }) => sum + Number(dataset.count ?? 0), 0);
    document.title = troubled ? `(${troubled}) ${plainTitle}` : plainTitle;
    document.documentElement.toggleAttribute("data-awake", isOn()); // A hidden window goes on asking.
    const button = document.getElementById("watch-notify");
    if (button) Object.assign(button, { hidden: !window.Notification, ariaPressed: String(isOn()) });
  }

  async function toggle(button) {
    const wanted = !isOn();
    if (wanted && (await Notification.requestPermission()) !== "granted") return window.alert(button.dataset.refused);
    localStorage.setItem(WISH, wanted ? "on" : "off");
    look();
  }

  document.addEventListener("click", ({ target }) => {
    if (target.closest("[data-print]")) window.print();
    if (target.id === "watch-notify") toggle(target);
  });
  if (document.querySelector("#situation, #tiles")) {
    document.addEventListener("htmx:afterSwap", look);
    look();
  }
})();
