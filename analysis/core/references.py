"""The works that the methods cite."""

# By the words that cite them.
REFERENCES = {
    "Adjei et al.": "Adjei, von Rosenberg, Nakamura, Chanwimalueang and Mandic (2019). The ClassA framework: "
    "HRV based assessment of SNS and PNS dynamics without LF-HF controversies. Frontiers in Physiology. "
    "doi:10.3389/fphys.2019.00505",
    "Chanwimalueang et al.": "Chanwimalueang, Aufegger, von Rosenberg and Mandic (2016). Modelling stress in "
    "public speaking: evolution of stress levels during conference presentations.",
    "Lipponen and Tarvainen": "Lipponen and Tarvainen (2019). A robust algorithm for heart rate variability "
    "time series artefact correction using novel beat classification. Journal of Medical Engineering and "
    "Technology.",
    "Malinovic, 2019": "Malinovic (2019). Fast stress detection via ECG. Master’s thesis, University of "
    "Waterloo.",
    "Pan and Tompkins": "Pan and Tompkins (1985). A real-time QRS detection algorithm. IEEE Transactions on "
    "Biomedical Engineering 32, 230–236.",
    "Taelman et al.": "Taelman, Vandeput, Gligorijević, Spaepen and Van Huffel (2011). Time-frequency heart "
    "rate variability characteristics of young adults during physical, mental and combined stress in "
    "laboratory environment.",
    "Task Force (1996)": "Task Force of the European Society of Cardiology and the North American Society of "
    "Pacing and Electrophysiology (1996). Heart rate variability: standards of measurement, physiological "
    "interpretation, and clinical use. European Heart Journal 17, 354–381.",
    "von Rosenberg et al.": "von Rosenberg, Chanwimalueang, Adjei, Jaffer, Goverdovsky and Mandic (2017). "
    "Resolving ambiguities in the LF/HF ratio: LF-HF scatter plots for the categorization of mental and "
    "physical stress from HRV. Frontiers in Physiology 8, 360. doi:10.3389/fphys.2017.00360",
}
