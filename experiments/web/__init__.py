"""The two web servers, and their pages.

app/        the interactive lab, which `bidlab app` serves
classroom/  the live auction, which `bidlab class` serves
shared/     what both are built on
pages/      what the browser gets. Charts and the style sheet are in lab/plots/web
"""
