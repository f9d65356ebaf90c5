# Common cell types of human and mouse tissues, and textbook markers of each, for gfasr.tl.suggest_names.
# A language model compiled the list, and no expert has reviewed it. Symbols match in any letter case.
#
#   markers    genes that the type has
#   lacks      genes that rule it out
#   general    it is suggested only if no other type fits
#   subtypes   tried only once the type fits

# Blood and immune cells
T cell:
  markers: [CD3D, CD3E, CD3G, CD2, TRAC, TRBC2, LCK, CD27, IL7R, LAT, IL32, CD8A, CD8B]
  subtypes:
    Naive T cell: [CCR7, SELL, LEF1, TCF7, MAL]
    Regulatory T cell: [FOXP3, IL2RA, CTLA4, IKZF2]
    Cytotoxic T cell: [CCL5, NKG7, GZMK, GZMA, GZMH, CST7, KLRG1]
NK cell:
  markers: [NKG7, GNLY, KLRD1, KLRF1, PRF1, GZMB, NCR1, NCAM1, IL2RB, FGFBP2]
  lacks: [CD3D, CD3G, CD8B]
B cell:
  markers: [CD79A, CD79B, MS4A1, CD19, BANK1, CD22, PAX5, IGHD, FCER2, TCL1A]
Plasma cell:
  markers: [MZB1, JCHAIN, TNFRSF17, DERL3, SDC1, FKBP11, POU2AF1, CD79A]
  lacks: [MS4A1, LILRA4]
Monocyte:
  markers: [LYZ, Lyz2, FCN1, CD14, S100A8, S100A9, VCAN, CSF1R, LST1, AIF1, CD68, MS4A7, LILRB2, SERPINA1, CFD]
  subtypes:
    Classical monocyte: [CD14, S100A8, S100A9, S100A12, VCAN, Ly6c2]
    Non-classical monocyte: [FCGR3A, MS4A7, CDKN1C, VMO1, RHOC, Treml4]
Macrophage:
  markers: [C1QA, C1QB, C1QC, CD68, CD163, MRC1, MSR1, CSF1R, TREM2, Adgre1]
Microglia:
  markers: [P2RY12, TMEM119, CX3CR1, SALL1, GPR34, OLFML3, CSF1R, Siglech, Fcrls]
Dendritic cell:
  markers: [CD1C, FCER1A, CLEC10A, FLT3, HLA-DQA1, HLA-DPB1, CD1E, CST3, Cd209a]
  lacks: [MS4A1, CD34]
Type 1 dendritic cell:
  markers: [CLEC9A, XCR1, BATF3, CADM1, IDO1, C1orf54]
Plasmacytoid dendritic cell:
  markers: [LILRA4, CLEC4C, IL3RA, TCF4, IRF8, SPIB, SERPINF1, TSPAN13, PTCRA, Siglech]
Neutrophil:
  markers: [FCGR3B, CSF3R, CXCR2, G0S2, MMP9, S100A8, S100A9, Ly6g, Retnlg]
Granulocyte precursor:
  markers: [MPO, ELANE, PRTN3, AZU1, CTSG, MS4A3]
Mast cell:
  markers: [TPSAB1, TPSB2, CPA3, KIT, MS4A2, HDC, GATA2, HPGDS]
Blood progenitor:
  markers: [CD34, SPINK2, PRSS57, CYTL1, AVP, CRHBP, EGFL7, HOPX, SMIM24, MYB]
  lacks: [PECAM1, CDH5]
Erythroid cell:
  markers: [HBB, HBA1, HBA2, ALAS2, AHSP, GYPA, SLC4A1, KLF1, CA1, Hba-a1, Hbb-bs, Hbb-bt, Car1]
Megakaryocyte or platelet:
  markers: [PPBP, PF4, GP9, ITGA2B, TUBB1, GP1BA, NRGN, GNG11]

# Vessels, stroma and muscle
Endothelial cell:
  markers: [PECAM1, CDH5, CLDN5, VWF, FLT1, KDR, ESAM, EMCN, PLVAP, EGFL7]
  subtypes:
    Lymphatic endothelial cell: [PROX1, LYVE1, CCL21, MMRN1, PDPN]
Fibroblast:
  markers: [COL1A1, COL1A2, COL3A1, DCN, LUM, PDGFRA, COL6A3, FBLN1, MMP2]
Pericyte or smooth muscle cell:
  markers: [RGS5, PDGFRB, NOTCH3, ACTA2, TAGLN, MYH11, MYL9, NDUFA4L2, KCNJ8]
Adipocyte:
  markers: [ADIPOQ, PLIN1, PLIN4, GPD1, LEP, CIDEC]
Mesothelial cell:
  markers: [MSLN, UPK3B, WT1, CALB2, LRRN4]
Cardiomyocyte:
  markers: [TNNT2, TNNI3, MYH6, MYH7, ACTC1, MYBPC3, RYR2]
Skeletal muscle cell:
  markers: [ACTA1, CKM, TNNT3, TNNI2, MYH1, MYH2, NEB]

# Epithelia and glands
Epithelial cell:
  markers: [EPCAM, KRT8, KRT18, KRT19, KRT7, CLDN4, ELF3, CDH1, TACSTD2]
  general: true
Basal or squamous cell:
  markers: [KRT5, KRT14, KRT15, KRT17, TP63, SFN, KRT6A, DSG3]
Ciliated cell:
  markers: [FOXJ1, TPPP3, PIFO, RSPH1, CAPS, DNAH5, CCDC153, TMEM212]
Club cell:
  markers: [SCGB1A1, SCGB3A1, SCGB3A2, BPIFB1, Cyp2f2]
Alveolar type 1 cell:
  markers: [AGER, CLDN18, RTKN2, PDPN, CLIC5, HOPX]
Alveolar type 2 cell:
  markers: [SFTPC, SFTPB, SFTPA1, SFTPD, NAPSA, LAMP3, ABCA3]
Enterocyte:
  markers: [FABP1, FABP2, ALPI, APOA4, RBP2, SI, Sis, SLC5A1, KRT20]
Goblet cell:
  markers: [MUC2, TFF3, FCGBP, CLCA1, ZG16, SPINK4, SPDEF]
Paneth cell:
  markers: [DEFA5, DEFA6, ITLN2, REG3A, Lyz1, Defa24, Defa17, Ang4]
Tuft cell:
  markers: [POU2F3, TRPM5, SH2D6, AVIL, GNG13, BMX, IRAG2, DCLK1]
Hepatocyte:
  markers: [ALB, APOA2, APOC3, FGA, FGB, AHSG, CYP2E1, TF, Trf]
Ductal cell:
  markers: [CFTR, SOX9, SPP1, SLC4A4, ANXA4, HNF1B, ONECUT2, KRT19, MMP7]
Acinar cell:
  markers: [PRSS1, CPA1, CPA2, CPB1, CTRB1, CELA3A, CELA3B, CLPS, PNLIP, CTRC]
Proximal tubule cell:
  markers: [LRP2, CUBN, SLC34A1, MIOX, SLC22A6, SLC22A8]
Podocyte:
  markers: [NPHS1, NPHS2, PODXL, PTPRO, WT1]
Endocrine cell:
  markers: [CHGA, CHGB, SCG2, SCG5, SCGN, PCSK1N, NEUROD1, INSM1, PAX6, ISL1, ABCC8]
  subtypes:
    Alpha cell: [GCG, ARX, IRX2]
    Beta cell: [INS, Ins1, Ins2, IAPP, MAFA, NKX6-1, ADCYAP1]
    Delta cell: [SST, HHEX, RBP4]
    PP cell: [PPY]
    Epsilon cell: [GHRL]
Melanocyte:
  markers: [PMEL, MLANA, TYRP1, TYR, DCT, MITF]

# Nervous system
Neuron:
  markers: [RBFOX3, SNAP25, SYT1, STMN2, NRGN, GRIN1, MEG3, NEFL, CELF4, MYT1L]
  general: true
Excitatory neuron:
  markers: [SLC17A7, SLC17A6, SATB2, NEUROD6, NEUROD2, TBR1, CAMK2A]
Inhibitory neuron:
  markers: [GAD1, GAD2, SLC32A1, DLX1, DLX5, SLC6A1]
Astrocyte:
  markers: [AQP4, GFAP, SLC1A3, SLC1A2, ALDH1L1, GJA1, ALDOC, AGT]
Oligodendrocyte:
  markers: [MBP, MOG, MAG, MOBP, PLP1, CLDN11, ERMN, OPALIN]
Oligodendrocyte precursor:
  markers: [PDGFRA, CSPG4, OLIG1, OLIG2, GPR17, PCDH15, SOX10]
Schwann cell:
  markers: [SOX10, MPZ, S100B, PLP1, CDH19, NGFR, PMP22]
